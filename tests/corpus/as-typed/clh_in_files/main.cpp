#include <gtest/gtest.h>
#include "clh.hpp"

int main(int argc, char **argv) { return testing::InitGoogleTest(&argc, argv), RUN_ALL_TESTS(); }
