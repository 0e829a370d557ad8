// A lock that uses only atomics, threads and time is built without libc++, which is slow to read.
// The folders of the other libraries have their own file of this name.
#pragma once
#include <lockgrade-new.hpp>
