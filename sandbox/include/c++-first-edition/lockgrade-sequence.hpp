// What vector, deque, list, queue and stack are made of. The elements always start at the front
// of one block, so that equal contents are equal states.
#pragma once

namespace std {
template <class _T> class __sequence {
    _T *__items = nullptr;
    __size __count = 0;
    static constexpr __size __most = 65536 / sizeof(_T);

    __attribute__((__nodebug__)) _T *__room() {
        if (__count == __most) __lockgrade_fail("a container grew past 64 KiB");
        if (!__items) __items = (_T *)__lockgrade_malloc(__most * sizeof(_T));
        return __items + __count++;
    }

public:
    typedef _T value_type, *iterator;
    typedef const _T *const_iterator;
    typedef __size size_type;

    constexpr __sequence() = default;
    __LOCKGRADE_INLINE explicit __sequence(__size __n) { resize(__n); }
    __LOCKGRADE_INLINE __sequence(__size __n, const _T &__v) { resize(__n, __v); }
    __LOCKGRADE_INLINE __sequence(initializer_list<_T> __all) { for (const _T &__v : __all) push_back(__v); }
    __LOCKGRADE_INLINE __sequence(const __sequence &__all) { for (const _T &__v : __all) push_back(__v); }
    __LOCKGRADE_INLINE __sequence(__sequence &&__other) { swap(__other); }
    __LOCKGRADE_INLINE __sequence &operator=(__sequence __other) { return swap(__other), *this; }
    __LOCKGRADE_INLINE ~__sequence() { clear(), __lockgrade_free((void *)__items); }
    __LOCKGRADE_INLINE void swap(__sequence &__other) { std::swap(__items, __other.__items), std::swap(__count, __other.__count); }

    __LOCKGRADE_INLINE __size size() const { return __count; }
    __LOCKGRADE_INLINE bool empty() const { return __count == 0; }
    __LOCKGRADE_INLINE _T *data() const { return __items; }
    __LOCKGRADE_INLINE _T *begin() const { return __items; }
    __LOCKGRADE_INLINE _T *end() const { return __items + __count; }
    __LOCKGRADE_INLINE _T &operator[](__size __i) const { return at(__i); }
    __LOCKGRADE_INLINE _T &at(__size __i) const {
        if (__i >= __count) __lockgrade_fail("a container has no such element");
        return __items[__i];
    }
    __LOCKGRADE_INLINE _T &front() const { return at(0); }
    __LOCKGRADE_INLINE _T &back() const { return at(__count - 1); }

    __LOCKGRADE_INLINE void reserve(__size) {}
    template <class... _A> __LOCKGRADE_INLINE _T &emplace_back(_A &&...__a) { return *::new ((void *)__room()) _T(static_cast<_A &&>(__a)...); }
    __LOCKGRADE_INLINE void push_back(_T __v) { emplace_back(std::move(__v)); }
    __LOCKGRADE_INLINE void pop_back() {
        _T *__last = &back();
        __last->~_T();
        __builtin_memset((void *)__last, 0, sizeof(_T));
        __count--;
    }
    template <class... _V> __LOCKGRADE_INLINE void resize(__size __n, const _V &...__v) {
        while (__count > __n) pop_back();
        while (__count < __n) emplace_back(__v...);
    }
    __LOCKGRADE_INLINE void clear() { while (__count) pop_back(); }
    __LOCKGRADE_INLINE void assign(__size __n, const _T &__v) { clear(), resize(__n, __v); }
    __LOCKGRADE_INLINE _T *erase(_T *__at) {
        for (_T *__to = __at, *__end = end(); __to + 1 < __end; __to++) *__to = std::move(__to[1]);
        return pop_back(), __at;
    }
    __LOCKGRADE_INLINE void pop_front() { erase(__items); }
    __LOCKGRADE_INLINE void push_front(_T __v) {
        for (_T *__at = &emplace_back(std::move(__v)), *__first = __items; __at > __first; __at--) std::swap(*__at, __at[-1]);
    }
};
}
