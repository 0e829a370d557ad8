// What libc++ needs of the C library, beyond the prelude. Each of its <cname> headers leads here.
#pragma once
#include <__config>
#include <cstddef>

typedef struct { int __state; } mbstate_t;
typedef long long fpos_t;

extern "C" __LOCKGRADE_HOOK void *memchr(const void *__start, int __byte, size_t __size) {
    for (auto *__at = (const unsigned char *)__start; __size--; __at++)
        if (*__at == (unsigned char)__byte) return (void *)__at;
    return nullptr;
}

namespace std {
using ::mbstate_t, ::fpos_t, ::FILE, ::memchr;
using ::int_least8_t, ::int_least16_t, ::int_least32_t, ::int_least64_t;
using ::uint_least8_t, ::uint_least16_t, ::uint_least32_t, ::uint_least64_t;
__LOCKGRADE_INLINE float ceil(float __x) { return __builtin_ceilf(__x); }
template <class _T> constexpr bool isnan(_T __x) { return __x != __x; }
template <class _T> constexpr bool isinf(_T __x) { return __builtin_isinf(__x); }
template <class _T> _T frexp(_T, int *);
template <class _T> constexpr bool signbit(_T __x) { return __builtin_signbit(__x); }
}

#define _LIBCPP_UNREACHABLE() __builtin_unreachable()

// At run time these builtins would call a C library.
#define __LOCKGRADE_UNLESS_CONSTANT(__builtin, __function, ...) \
    (__builtin_is_constant_evaluated() ? (__builtin)(__VA_ARGS__) : __function(__VA_ARGS__))
#define __builtin_strlen(...) __LOCKGRADE_UNLESS_CONSTANT(__builtin_strlen, ::strlen, __VA_ARGS__)
#define __builtin_memcmp(...) __LOCKGRADE_UNLESS_CONSTANT(__builtin_memcmp, ::memcmp, __VA_ARGS__)
