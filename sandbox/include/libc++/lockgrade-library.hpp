// Debian's libc++: the headers that others bring along on a student's machine, and the few
// functions that it keeps in its compiled part.
#pragma once
#include <lockgrade-c.hpp>

#include <algorithm>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

__LOCKGRADE_HOOK void *operator new(std::size_t __size, const std::nothrow_t &) noexcept { return __lockgrade_malloc(__size); }

namespace std {
__attribute__((__weak__)) extern const nothrow_t nothrow{};
__LOCKGRADE_HOOK void terminate() noexcept { __lockgrade_fail("std::terminate() was called"); }
__LOCKGRADE_HOOK void __throw_bad_alloc() { __lockgrade_fail("std::bad_alloc was thrown"); }
}

_LIBCPP_BEGIN_NAMESPACE_STD
#ifdef _LIBCPP_VERBOSE_ABORT
__LOCKGRADE_HOOK void __libcpp_verbose_abort(const char *__format, ...) { __LOCKGRADE_FAIL_REST(__format); }
#endif

inline __shared_count::~__shared_count() {}
inline __shared_weak_count::~__shared_weak_count() {}
inline const void *__shared_weak_count::__get_deleter(const type_info &) const noexcept { return nullptr; }

// Both counts are one less than the number of owners.
inline void __shared_weak_count::__release_weak() noexcept {
    if (__atomic_fetch_sub(&__shared_weak_owners_, 1, __ATOMIC_ACQ_REL) == 0) __on_zero_shared_weak();
}

inline __shared_weak_count *__shared_weak_count::lock() noexcept {
    for (long __owners = __atomic_load_n(&__shared_owners_, __ATOMIC_SEQ_CST); __owners != -1;)
        if (__atomic_compare_exchange_n(&__shared_owners_, &__owners, __owners + 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) return this;
    return nullptr;
}

// The number of buckets of a hash table.
__LOCKGRADE_HOOK size_t __next_prime(size_t __least) {
    for (size_t __divisor = 2; __divisor * __divisor <= __least; __divisor++)
        if (__least % __divisor == 0) return __next_prime(__least + 1);
    return __least;
}
_LIBCPP_END_NAMESPACE_STD
