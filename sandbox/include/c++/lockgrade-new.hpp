// What <new> and <exception> declare, for a build without libc++.
#pragma once

namespace std {
enum class align_val_t : __SIZE_TYPE__ {};
struct nothrow_t {};
inline constexpr nothrow_t nothrow{};
typedef decltype(nullptr) nullptr_t;
[[noreturn]] __LOCKGRADE_INLINE void terminate() { __lockgrade_fail("std::terminate() was called"); }
}

__LOCKGRADE_INLINE void *operator new(__SIZE_TYPE__ __size, const std::nothrow_t &) noexcept { return __lockgrade_malloc(__size); }
__LOCKGRADE_INLINE void *operator new(__SIZE_TYPE__, void *__place) noexcept { return __place; }
