// What every C++ file gets: the library that the build has, new and delete, and the runtime's hooks.
#pragma once

#define __LOCKGRADE_HOOK __attribute__((__weak__, __nodebug__))

namespace std {
typedef __SIZE_TYPE__ __size;
inline constexpr __size hardware_destructive_interference_size = 64;
inline constexpr __size hardware_constructive_interference_size = 64;
}

#include <lockgrade-library.hpp>

__LOCKGRADE_HOOK void *operator new(__SIZE_TYPE__ __size) { return __lockgrade_malloc(__size); }
__LOCKGRADE_HOOK void *operator new[](__SIZE_TYPE__ __size) { return __lockgrade_malloc(__size); }
__LOCKGRADE_HOOK void *operator new(__SIZE_TYPE__ __size, std::align_val_t) { return __lockgrade_malloc(__size); }
__LOCKGRADE_HOOK void *operator new[](__SIZE_TYPE__ __size, std::align_val_t) { return __lockgrade_malloc(__size); }
__LOCKGRADE_HOOK void operator delete(void *__block) noexcept { __lockgrade_free(__block); }
__LOCKGRADE_HOOK void operator delete[](void *__block) noexcept { __lockgrade_free(__block); }
__LOCKGRADE_HOOK void operator delete(void *__block, std::align_val_t) noexcept { __lockgrade_free(__block); }
__LOCKGRADE_HOOK void operator delete[](void *__block, std::align_val_t) noexcept { __lockgrade_free(__block); }

extern "C" {
__LOCKGRADE_HOOK void __cxa_pure_virtual() { __lockgrade_fail("a pure virtual function was called"); }
// A local static is built once. Its guard is 0 before, 2 meanwhile and 1 after.
__LOCKGRADE_HOOK int __cxa_guard_acquire(int *__guard) {
    for (int __seen; (__seen = __sync_val_compare_and_swap(__guard, 0, 2)) != 1; __lockgrade_futex_wait(__guard, 2))
        if (__seen == 0) return 1;
    return 0;
}
__LOCKGRADE_HOOK void __cxa_guard_release(int *__guard) {
    __sync_swap(__guard, 1);
    __lockgrade_futex_wake(__guard, __INT_MAX__);
}
void __lockgrade_no_constructor();
}

// The grader finds __lockgrade_construct by its name, and calls it on the lock's memory.
template <class _T, bool _TakesCount, bool = __is_trivially_constructible(_T)> struct __lockgrade_builder {
    __attribute__((__used__)) static void __lockgrade_construct(_T *__lock, int __threads) {
        if constexpr (!__is_aggregate(_T) && __is_constructible(_T, int) && (_TakesCount || !__is_constructible(_T)))
            ::new (__lock) _T(__threads);
        else if constexpr (__is_constructible(_T))
            ::new (__lock) _T;
        else
            __lockgrade_no_constructor();
    }
};
template <class _T> struct __lockgrade_builder<_T, false, true> {};
#define __LOCKGRADE_CONSTRUCT(__takes_count, ...) static_assert(sizeof(::__lockgrade_builder<__VA_ARGS__, __takes_count>));
