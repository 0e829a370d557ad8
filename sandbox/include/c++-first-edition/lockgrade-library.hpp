// The small library of the first edition. It is frozen, and serves only to replay the schedules
// that were recorded with it, since their steps are the steps of this code.
#pragma once
#include <lockgrade-new.hpp>

namespace std {
template <class _T, _T _V> struct integral_constant { static constexpr _T value = _V; };
typedef integral_constant<bool, true> true_type;
typedef integral_constant<bool, false> false_type;
template <class _A, class _B> struct is_same : integral_constant<bool, __is_same(_A, _B)> {};
template <class _T> struct is_integral : integral_constant<bool, __is_integral(_T)> {};
template <class _T> struct is_unsigned : integral_constant<bool, __is_unsigned(_T)> {};
template <class _A, class _B> inline constexpr bool is_same_v = __is_same(_A, _B);
template <class _T> inline constexpr bool is_integral_v = __is_integral(_T);
template <class _T> inline constexpr bool is_unsigned_v = __is_unsigned(_T);
template <bool, class _T = void> struct enable_if {};
template <class _T> struct enable_if<true, _T> { typedef _T type; };
template <bool _If, class _T = void> using enable_if_t = typename enable_if<_If, _T>::type;
template <bool, class _A, class _B> struct conditional { typedef _A type; };
template <class _A, class _B> struct conditional<false, _A, _B> { typedef _B type; };
template <bool _If, class _A, class _B> using conditional_t = typename conditional<_If, _A, _B>::type;
template <class _T> struct remove_reference { typedef _T type; };
template <class _T> struct remove_reference<_T &> { typedef _T type; };
template <class _T> struct remove_reference<_T &&> { typedef _T type; };
template <class _T> using remove_reference_t = typename remove_reference<_T>::type;

template <class _T> __LOCKGRADE_INLINE constexpr remove_reference_t<_T> &&move(_T &&__v) noexcept { return static_cast<remove_reference_t<_T> &&>(__v); }
template <class _T> __LOCKGRADE_INLINE constexpr _T &&forward(remove_reference_t<_T> &__v) noexcept { return static_cast<_T &&>(__v); }
template <class _T> __LOCKGRADE_INLINE constexpr _T *addressof(_T &__v) noexcept { return __builtin_addressof(__v); }
template <class _T> __LOCKGRADE_INLINE constexpr _T &ref(_T &__v) noexcept { return __v; }
template <class _T, class _U = _T> __LOCKGRADE_INLINE _T exchange(_T &__a, _U &&__b) {
    _T __old = static_cast<_T &&>(__a);
    __a = static_cast<_U &&>(__b);
    return __old;
}
template <class _T> __LOCKGRADE_INLINE void swap(_T &__a, _T &__b) { __b = std::exchange(__a, static_cast<_T &&>(__b)); }
// By value, so that each argument is read once, as its one mention in the text suggests.
template <class _T> __LOCKGRADE_INLINE constexpr _T min(_T __a, _T __b) { return __b < __a ? __b : __a; }
template <class _T> __LOCKGRADE_INLINE constexpr _T max(_T __a, _T __b) { return __a < __b ? __b : __a; }

template <class _T> class initializer_list {
    const _T *__first = nullptr;
    __size __count = 0;

public:
    __LOCKGRADE_INLINE constexpr __size size() const { return __count; }
    __LOCKGRADE_INLINE constexpr const _T *begin() const { return __first; }
    __LOCKGRADE_INLINE constexpr const _T *end() const { return __first + __count; }
};
template <class _T, __size _N> __LOCKGRADE_INLINE constexpr _T *begin(_T (&__array)[_N]) { return __array; }
template <class _T, __size _N> __LOCKGRADE_INLINE constexpr _T *end(_T (&__array)[_N]) { return __array + _N; }

template <class _A, class _B> struct pair {
    _A first;
    _B second;
    __LOCKGRADE_INLINE constexpr pair() : first(), second() {}
    __LOCKGRADE_INLINE constexpr pair(_A __a, _B __b) : first(__a), second(__b) {}
    __LOCKGRADE_INLINE constexpr bool operator==(const pair &__o) const { return first == __o.first && second == __o.second; }
    __LOCKGRADE_INLINE constexpr bool operator<(const pair &__o) const {
        return first < __o.first || (!(__o.first < first) && second < __o.second);
    }
    __LOCKGRADE_INLINE constexpr bool operator>(const pair &__o) const { return __o < *this; }
};
template <class _A, class _B> __LOCKGRADE_INLINE constexpr pair<_A, _B> make_pair(_A __a, _B __b) { return {__a, __b}; }

template <class _T> struct hash {
    __LOCKGRADE_INLINE __size operator()(_T __v) const { return (__size)__v; }
};

template <class _T> struct numeric_limits {
    static constexpr bool is_signed = __is_signed(_T);
    static constexpr int digits = sizeof(_T) * 8 - is_signed;
    __LOCKGRADE_INLINE static constexpr _T max() { return _T(~0ULL >> (64 - digits)); }
    __LOCKGRADE_INLINE static constexpr _T min() { return is_signed ? -max() - 1 : 0; }
};
}
