/* The compilers' atomic builtins, made to tell the grader their memory orders.
 *
 * wasm has only sequentially consistent atomics, so the orders go to the `order` import just
 * before the instruction. Arguments are evaluated first: one of them could be atomic too, and
 * take the hint. As with GCC, every builtin takes both plain and _Atomic objects. */

#ifdef __cplusplus
extern "C++" {
template <class _T> struct __lockgrade_plain { typedef _T __type; };
template <class _T> struct __lockgrade_plain<_Atomic(_T)> { typedef _T __type; };
template <class _T> typename __lockgrade_plain<_T>::__type __lockgrade_value(const volatile _T *);
}
#define __LOCKGRADE_TYPE(__p) decltype(__lockgrade_value(__p))
#define __LOCKGRADE_AUTO auto
#define __LOCKGRADE_LANGUAGE 512
#else
#define __LOCKGRADE_TYPE(__p) __typeof__((void)0, *(__p))
#define __LOCKGRADE_AUTO __auto_type
#define __LOCKGRADE_LANGUAGE 0
#endif

__BEGIN_DECLS
__attribute__((__import_module__("lockgrade"), __import_name__("order"))) void __lockgrade_order(int);
/* A weak compare-exchange that fails for no reason leaves *expected alone, so in wasm it looks
 * like a success. This says whether the last one was such a failure. */
__attribute__((__import_module__("lockgrade"), __import_name__("spurious"))) int __lockgrade_spurious(void);
__END_DECLS

#define __LOCKGRADE_PLAIN(__p) ((volatile __LOCKGRADE_TYPE(__p) *)(__p))
#define __LOCKGRADE_ATOMIC(__p) ((_Atomic(__LOCKGRADE_TYPE(__p)) *)(__p))

/* An optimised build gets the real orders and no hints, which leaves the optimiser as free as on
 * a real machine. */
#ifdef __OPTIMIZE__
#define __LOCKGRADE_HINT(__orders) ((void)0)
#define __LOCKGRADE_REAL(__order) ((int)(__order))
#define __LOCKGRADE_SPURIOUS(__weak) 0
#else
#define __LOCKGRADE_HINT(__orders) __lockgrade_order(__orders)
#define __LOCKGRADE_REAL(__order) __ATOMIC_SEQ_CST
#define __LOCKGRADE_SPURIOUS(__weak) ((__weak) && __lockgrade_spurious())
#endif
/* The mask drops x86's lock elision bits. */
#define __LOCKGRADE_BOTH(__success, __failure) (((int)(__success) & 7) | ((int)(__failure) & 7) << 4)
#define __LOCKGRADE_ONE(__order) __LOCKGRADE_HINT(((int)(__order) & 7) * 17)
#define __ATOMIC_HLE_ACQUIRE 0x10000
#define __ATOMIC_HLE_RELEASE 0x20000

#define __LOCKGRADE_LOAD(__p, __order) __extension__({ \
    __LOCKGRADE_AUTO __lg_at = __LOCKGRADE_ATOMIC(__p); \
    __LOCKGRADE_ONE(__order); \
    (__c11_atomic_load)(__lg_at, __LOCKGRADE_REAL(__order)); })
#define __LOCKGRADE_UPDATE(__builtin, __p, __type, __v, __order) __extension__({ \
    __LOCKGRADE_AUTO __lg_at = __p; \
    __type __lg_value = (__v); \
    __LOCKGRADE_ONE(__order); \
    (__builtin)(__lg_at, __lg_value, __LOCKGRADE_REAL(__order)); })
#define __LOCKGRADE_SWAP(__builtin, __p, __v, __order) \
    __LOCKGRADE_UPDATE(__builtin, __LOCKGRADE_ATOMIC(__p), __LOCKGRADE_TYPE(__p), __v, __order)
#define __LOCKGRADE_COMPARE(__p, __expected, __v, __weak, __success, __failure) __extension__({ \
    __LOCKGRADE_AUTO __lg_at = __LOCKGRADE_ATOMIC(__p); \
    __LOCKGRADE_AUTO __lg_expected = (__LOCKGRADE_TYPE(__p) *)(__expected); \
    __LOCKGRADE_TYPE(__p) __lg_value = (__v); \
    __LOCKGRADE_HINT(__LOCKGRADE_BOTH(__success, __failure) | !!(__weak) << 8 | __LOCKGRADE_LANGUAGE); \
    (__c11_atomic_compare_exchange_strong)(__lg_at, __lg_expected, __lg_value, \
                                         __LOCKGRADE_REAL(__success), __LOCKGRADE_REAL(__failure)) \
        && !__LOCKGRADE_SPURIOUS(__weak); })
/* Only the C11 arithmetic scales by the size of what a pointer points to. */
#define __LOCKGRADE_C11_MATH(__builtin, __p, __v, __order) \
    __LOCKGRADE_UPDATE(__builtin, __LOCKGRADE_ATOMIC(__p), __LOCKGRADE_AUTO, +(__v), __order)
#define __LOCKGRADE_GNU_MATH(__builtin, __p, __v, __order) \
    __LOCKGRADE_UPDATE(__builtin, __LOCKGRADE_PLAIN(__p), __LOCKGRADE_AUTO, +(__v), __order)
#define __LOCKGRADE_FENCE(__order) (__LOCKGRADE_ONE(__order), (__c11_atomic_thread_fence)(__LOCKGRADE_REAL(__order)))

/* Each macro below names the builtin that it hides; the parentheses keep that name unexpanded. */
#define __c11_atomic_load(__p, __o) __LOCKGRADE_LOAD(__p, __o)
#define __c11_atomic_store(__p, __v, __o) __LOCKGRADE_SWAP(__c11_atomic_store, __p, __v, __o)
#define __c11_atomic_exchange(__p, __v, __o) __LOCKGRADE_SWAP(__c11_atomic_exchange, __p, __v, __o)
#define __c11_atomic_compare_exchange_strong(__p, __e, __v, __s, __f) __LOCKGRADE_COMPARE(__p, __e, __v, 0, __s, __f)
#define __c11_atomic_compare_exchange_weak(__p, __e, __v, __s, __f) __LOCKGRADE_COMPARE(__p, __e, __v, 1, __s, __f)
#define __c11_atomic_thread_fence(__o) __LOCKGRADE_FENCE(__o)
#define __c11_atomic_fetch_add(__p, __v, __o) __LOCKGRADE_C11_MATH(__c11_atomic_fetch_add, __p, __v, __o)
#define __c11_atomic_fetch_sub(__p, __v, __o) __LOCKGRADE_C11_MATH(__c11_atomic_fetch_sub, __p, __v, __o)
#define __c11_atomic_fetch_and(__p, __v, __o) __LOCKGRADE_C11_MATH(__c11_atomic_fetch_and, __p, __v, __o)
#define __c11_atomic_fetch_or(__p, __v, __o) __LOCKGRADE_C11_MATH(__c11_atomic_fetch_or, __p, __v, __o)
#define __c11_atomic_fetch_xor(__p, __v, __o) __LOCKGRADE_C11_MATH(__c11_atomic_fetch_xor, __p, __v, __o)

#define __atomic_load_n(__p, __o) __LOCKGRADE_LOAD(__p, __o)
#define __atomic_store_n(__p, __v, __o) __c11_atomic_store(__p, __v, __o)
#define __atomic_exchange_n(__p, __v, __o) __c11_atomic_exchange(__p, __v, __o)
#define __atomic_compare_exchange_n(__p, __e, __v, __w, __s, __f) __LOCKGRADE_COMPARE(__p, __e, __v, __w, __s, __f)
#define __atomic_load(__p, __to, __o) ((void)(*(__to) = __LOCKGRADE_LOAD(__p, __o)))
#define __atomic_store(__p, __from, __o) __c11_atomic_store(__p, *(__from), __o)
#define __atomic_exchange(__p, __from, __to, __o) ((void)(*(__to) = __c11_atomic_exchange(__p, *(__from), __o)))
#define __atomic_compare_exchange(__p, __e, __from, __w, __s, __f) __LOCKGRADE_COMPARE(__p, __e, *(__from), __w, __s, __f)
#define __atomic_test_and_set(__p, __o) (__c11_atomic_exchange((unsigned char *)(__p), 1, __o) != 0)
#define __atomic_clear(__p, __o) __c11_atomic_store((unsigned char *)(__p), 0, __o)
#define __atomic_thread_fence(__o) __LOCKGRADE_FENCE(__o)
#define __atomic_fetch_add(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_fetch_add, __p, __v, __o)
#define __atomic_add_fetch(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_add_fetch, __p, __v, __o)
#define __atomic_fetch_sub(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_fetch_sub, __p, __v, __o)
#define __atomic_sub_fetch(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_sub_fetch, __p, __v, __o)
#define __atomic_fetch_and(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_fetch_and, __p, __v, __o)
#define __atomic_and_fetch(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_and_fetch, __p, __v, __o)
#define __atomic_fetch_or(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_fetch_or, __p, __v, __o)
#define __atomic_or_fetch(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_or_fetch, __p, __v, __o)
#define __atomic_fetch_xor(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_fetch_xor, __p, __v, __o)
#define __atomic_xor_fetch(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_xor_fetch, __p, __v, __o)
#define __atomic_fetch_nand(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_fetch_nand, __p, __v, __o)
#define __atomic_nand_fetch(__p, __v, __o) __LOCKGRADE_GNU_MATH(__atomic_nand_fetch, __p, __v, __o)

/* Of the older builtins only these two are weaker than sequentially consistent. */
#define __sync_lock_test_and_set(__p, __v, ...) __c11_atomic_exchange(__p, (__LOCKGRADE_TYPE(__p))(__v), __ATOMIC_ACQUIRE)
#define __sync_lock_release(__p, ...) __c11_atomic_store(__p, (__LOCKGRADE_TYPE(__p))0, __ATOMIC_RELEASE)
#define __sync_swap(__p, __v) (__sync_swap)(__LOCKGRADE_PLAIN(__p), (__LOCKGRADE_TYPE(__p))(__v))
#define __LOCKGRADE_SYNC_COMPARE(__builtin, __p, __e, __v) \
    (__builtin)(__LOCKGRADE_PLAIN(__p), (__LOCKGRADE_TYPE(__p))(__e), (__LOCKGRADE_TYPE(__p))(__v))
#define __sync_val_compare_and_swap(__p, __e, __v, ...) __LOCKGRADE_SYNC_COMPARE(__sync_val_compare_and_swap, __p, __e, __v)
#define __sync_bool_compare_and_swap(__p, __e, __v, ...) __LOCKGRADE_SYNC_COMPARE(__sync_bool_compare_and_swap, __p, __e, __v)
#define __sync_fetch_and_add(__p, __v, ...) (__sync_fetch_and_add)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_add_and_fetch(__p, __v, ...) (__sync_add_and_fetch)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_fetch_and_sub(__p, __v, ...) (__sync_fetch_and_sub)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_sub_and_fetch(__p, __v, ...) (__sync_sub_and_fetch)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_fetch_and_and(__p, __v, ...) (__sync_fetch_and_and)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_and_and_fetch(__p, __v, ...) (__sync_and_and_fetch)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_fetch_and_or(__p, __v, ...) (__sync_fetch_and_or)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_or_and_fetch(__p, __v, ...) (__sync_or_and_fetch)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_fetch_and_xor(__p, __v, ...) (__sync_fetch_and_xor)(__LOCKGRADE_PLAIN(__p), __v)
#define __sync_xor_and_fetch(__p, __v, ...) (__sync_xor_and_fetch)(__LOCKGRADE_PLAIN(__p), __v)

/* Processor hints. A pause is nothing but a barrier to the compiler. */
#define __lockgrade_pause() __atomic_signal_fence(__ATOMIC_SEQ_CST)
#define _mm_pause() __lockgrade_pause()
#define __pause() __lockgrade_pause()
#define __builtin_ia32_pause() __lockgrade_pause()
#define __builtin_arm_yield() __lockgrade_pause()
#define __yield() __lockgrade_pause()
#define _mm_mfence() __sync_synchronize()
#define __builtin_ia32_mfence() __sync_synchronize()
#define _mm_lfence() __LOCKGRADE_FENCE(__ATOMIC_ACQUIRE)
#define _mm_sfence() __LOCKGRADE_FENCE(__ATOMIC_RELEASE)
#define _mm_prefetch(...) ((void)0)
#define __rdtsc() ((unsigned long long)__lockgrade_nanoseconds() * 3)
#define __builtin_ia32_rdtsc() __rdtsc()
