#define BOOST_TEST_MODULE wsm
#include <boost/test/unit_test.hpp>
