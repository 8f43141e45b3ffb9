"""Not public: anything here may change."""
