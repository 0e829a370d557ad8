// The real one needs all of <errno.h>. The containers need only these.
#pragma once
#include <__config>

_LIBCPP_BEGIN_NAMESPACE_STD
enum class errc { invalid_argument = 22, result_out_of_range = 34, value_too_large = 75 };
_LIBCPP_END_NAMESPACE_STD
