message(FATAL_ERROR "This build runs only on processors like this one. Package the preset `package` instead.")
