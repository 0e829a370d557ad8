// No part of std::string is left to a compiled library.
#pragma once
#define _LIBCPP_STRING_V1_EXTERN_TEMPLATE_LIST(__declare, __character)
#define _LIBCPP_STRING_UNSTABLE_EXTERN_TEMPLATE_LIST(__declare, __character)
