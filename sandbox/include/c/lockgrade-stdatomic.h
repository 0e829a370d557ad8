/* stdatomic.h. */

typedef enum memory_order {
    memory_order_relaxed = __ATOMIC_RELAXED,
    memory_order_consume = __ATOMIC_CONSUME,
    memory_order_acquire = __ATOMIC_ACQUIRE,
    memory_order_release = __ATOMIC_RELEASE,
    memory_order_acq_rel = __ATOMIC_ACQ_REL,
    memory_order_seq_cst = __ATOMIC_SEQ_CST
} memory_order;

typedef _Atomic(_Bool) atomic_bool;
typedef _Atomic(char) atomic_char;
typedef _Atomic(signed char) atomic_schar;
typedef _Atomic(unsigned char) atomic_uchar;
typedef _Atomic(short) atomic_short;
typedef _Atomic(unsigned short) atomic_ushort;
typedef _Atomic(int) atomic_int;
typedef _Atomic(unsigned) atomic_uint;
typedef _Atomic(long) atomic_long;
typedef _Atomic(unsigned long) atomic_ulong;
typedef _Atomic(long long) atomic_llong;
typedef _Atomic(unsigned long long) atomic_ullong;
typedef _Atomic(size_t) atomic_size_t;
typedef _Atomic(ptrdiff_t) atomic_ptrdiff_t;
typedef _Atomic(intptr_t) atomic_intptr_t;
typedef _Atomic(uintptr_t) atomic_uintptr_t;
typedef _Atomic(intmax_t) atomic_intmax_t;
typedef _Atomic(uintmax_t) atomic_uintmax_t;
typedef _Atomic(int8_t) atomic_int_least8_t, atomic_int_fast8_t;
typedef _Atomic(uint8_t) atomic_uint_least8_t, atomic_uint_fast8_t;
typedef _Atomic(int16_t) atomic_int_least16_t, atomic_int_fast16_t;
typedef _Atomic(uint16_t) atomic_uint_least16_t, atomic_uint_fast16_t;
typedef _Atomic(int32_t) atomic_int_least32_t, atomic_int_fast32_t;
typedef _Atomic(uint32_t) atomic_uint_least32_t, atomic_uint_fast32_t;
typedef _Atomic(int64_t) atomic_int_least64_t, atomic_int_fast64_t;
typedef _Atomic(uint64_t) atomic_uint_least64_t, atomic_uint_fast64_t;
typedef struct atomic_flag { _Atomic(_Bool) _Value; } atomic_flag;

#define ATOMIC_FLAG_INIT { 0 }
#define ATOMIC_VAR_INIT(__v) (__v)
#define ATOMIC_BOOL_LOCK_FREE 2
#define ATOMIC_INT_LOCK_FREE 2
#define ATOMIC_LONG_LOCK_FREE 2
#define ATOMIC_POINTER_LOCK_FREE 2

#define atomic_init(__p, __v) __c11_atomic_init(__LOCKGRADE_ATOMIC(__p), __v)
#define atomic_is_lock_free(__p) (sizeof *(__p) <= 8)
#define kill_dependency(__v) (__v)
#define atomic_thread_fence(__o) __LOCKGRADE_FENCE(__o)
#define atomic_signal_fence(__o) __c11_atomic_signal_fence(__o)

#define atomic_load_explicit(__p, __o) __LOCKGRADE_LOAD(__p, __o)
#define atomic_store_explicit(__p, __v, __o) __c11_atomic_store(__p, __v, __o)
#define atomic_exchange_explicit(__p, __v, __o) __c11_atomic_exchange(__p, __v, __o)
#define atomic_compare_exchange_strong_explicit(__p, __e, __v, __s, __f) __LOCKGRADE_COMPARE(__p, __e, __v, 0, __s, __f)
#define atomic_compare_exchange_weak_explicit(__p, __e, __v, __s, __f) __LOCKGRADE_COMPARE(__p, __e, __v, 1, __s, __f)
#define atomic_flag_test_and_set_explicit(__p, __o) __atomic_test_and_set(__p, __o)
#define atomic_flag_clear_explicit(__p, __o) __atomic_clear(__p, __o)
#define atomic_fetch_add_explicit(__p, __v, __o) __c11_atomic_fetch_add(__p, __v, __o)
#define atomic_fetch_sub_explicit(__p, __v, __o) __c11_atomic_fetch_sub(__p, __v, __o)
#define atomic_fetch_and_explicit(__p, __v, __o) __c11_atomic_fetch_and(__p, __v, __o)
#define atomic_fetch_or_explicit(__p, __v, __o) __c11_atomic_fetch_or(__p, __v, __o)
#define atomic_fetch_xor_explicit(__p, __v, __o) __c11_atomic_fetch_xor(__p, __v, __o)

/* An instruction without a hint is sequentially consistent and strong. */
#define atomic_load(__p) (__c11_atomic_load)(__LOCKGRADE_ATOMIC(__p), __ATOMIC_SEQ_CST)
#define atomic_store(__p, __v) (__c11_atomic_store)(__LOCKGRADE_ATOMIC(__p), __v, __ATOMIC_SEQ_CST)
#define atomic_exchange(__p, __v) (__c11_atomic_exchange)(__LOCKGRADE_ATOMIC(__p), __v, __ATOMIC_SEQ_CST)
#define atomic_compare_exchange_strong(__p, __e, __v) (__c11_atomic_compare_exchange_strong)( \
    __LOCKGRADE_ATOMIC(__p), (__LOCKGRADE_TYPE(__p) *)(__e), __v, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)
#define atomic_compare_exchange_weak(__p, __e, __v) __LOCKGRADE_COMPARE(__p, __e, __v, 1, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)
#define atomic_flag_test_and_set(__p) ((__c11_atomic_exchange)((_Atomic(unsigned char) *)(__p), 1, __ATOMIC_SEQ_CST) != 0)
#define atomic_flag_clear(__p) (__c11_atomic_store)((_Atomic(unsigned char) *)(__p), 0, __ATOMIC_SEQ_CST)
#define atomic_fetch_add(__p, __v) (__c11_atomic_fetch_add)(__LOCKGRADE_ATOMIC(__p), __v, __ATOMIC_SEQ_CST)
#define atomic_fetch_sub(__p, __v) (__c11_atomic_fetch_sub)(__LOCKGRADE_ATOMIC(__p), __v, __ATOMIC_SEQ_CST)
#define atomic_fetch_and(__p, __v) (__c11_atomic_fetch_and)(__LOCKGRADE_ATOMIC(__p), __v, __ATOMIC_SEQ_CST)
#define atomic_fetch_or(__p, __v) (__c11_atomic_fetch_or)(__LOCKGRADE_ATOMIC(__p), __v, __ATOMIC_SEQ_CST)
#define atomic_fetch_xor(__p, __v) (__c11_atomic_fetch_xor)(__LOCKGRADE_ATOMIC(__p), __v, __ATOMIC_SEQ_CST)
