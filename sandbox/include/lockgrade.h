/* The textbooks' vocabulary for locks, as Lockgrade's machine provides it.
 *
 * Source that you hand in gets all of this without an #include. Keep a copy only to build a
 * .wasm module yourself; docs/writing-a-lock.md has the flags. */
#ifndef LOCKGRADE_H
#define LOCKGRADE_H

#ifndef __LOCKGRADE__
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define __LOCKGRADE_IMPORT(__name) __attribute__((__import_module__("lockgrade"), __import_name__(__name)))

/* The most threads in any scenario. They are numbered from 0. */
#define MAX_THREADS 8
__LOCKGRADE_IMPORT("thread_id") int thread_id(void);
__LOCKGRADE_IMPORT("thread_count") int thread_count(void);

/* Each is one sequentially consistent step on any integer or pointer, and returns the old value.
 * TestAndSet(p) stores 1, and FetchAndAdd(p) adds 1. */
#define __LOCKGRADE_OR_ONE(__operation, __p, __v, ...) __operation(__p, __v)
#define TestAndSet(...) __LOCKGRADE_OR_ONE(__sync_swap, __VA_ARGS__, 1, 1)
#define FetchAndAdd(...) __LOCKGRADE_OR_ONE(__sync_fetch_and_add, __VA_ARGS__, 1, 1)
#define CompareAndSwap(__p, __expected, __v) __sync_val_compare_and_swap(__p, __expected, __v)

/* On an int, a long or a pointer. StoreConditional returns 1 if nobody stored to p since
 * LoadLinked(p). */
__LOCKGRADE_IMPORT("load_linked") int __lockgrade_load_linked(const volatile void *);
__LOCKGRADE_IMPORT("store_conditional") int __lockgrade_store_conditional(volatile void *, int);
__LOCKGRADE_IMPORT("load_linked64") long long __lockgrade_load_linked64(const volatile void *);
__LOCKGRADE_IMPORT("store_conditional64") int __lockgrade_store_conditional64(volatile void *, long long);
#define __LOCKGRADE_WORD(__p) (__extension__({ \
    _Static_assert(sizeof *(__p) == 4 || sizeof *(__p) == sizeof(long), "this works on a 32-bit word: make it an int"); }), (__p))
#define __LOCKGRADE_SIZED(__function, __p) __builtin_choose_expr(sizeof *(__p) == 8, __function##64, __function)
#define LoadLinked(__p) ((__typeof__(+*(__p)))__LOCKGRADE_SIZED(__lockgrade_load_linked, __p)(__LOCKGRADE_WORD(__p)))
#define StoreConditional(__p, __v) __LOCKGRADE_SIZED(__lockgrade_store_conditional, __p)(__LOCKGRADE_WORD(__p), (intptr_t)(__v))

#define memory_fence() __sync_synchronize()

__LOCKGRADE_IMPORT("yield") void yield(void);

/* An unpark of a thread that is awake is lost, unless that thread has called setpark. It takes
 * what thread_id() gave that thread, or in source that you hand in, what gettid() did. */
__LOCKGRADE_IMPORT("park") void park(void);
__LOCKGRADE_IMPORT("unpark") void unpark(int __thread_id);
__LOCKGRADE_IMPORT("setpark") void setpark(void);

/* futex_wait returns 0 once woken, or 1 at once if *p differs from expected.
 * futex_wake returns how many it woke; futex_wake(p) wakes one. */
__LOCKGRADE_IMPORT("futex_wait") int __lockgrade_futex_wait(const volatile void *, int);
__LOCKGRADE_IMPORT("futex_wake") int __lockgrade_futex_wake(const volatile void *, int);
#define futex_wait(__p, __expected) __lockgrade_futex_wait(__LOCKGRADE_WORD(__p), __expected)
#define futex_wake(...) __LOCKGRADE_OR_ONE(__lockgrade_futex_wake, __VA_ARGS__, 1, 1)

/* The helpers of the textbook's Linux mutex, each one step. The first returns the old bit, and the
 * last whether the sum is 0. */
#define atomic_bit_test_set(__p, __bit) __extension__({ \
    int __lg_bit = (__bit); \
    (int)(__sync_fetch_and_or(__p, 1ULL << __lg_bit) >> __lg_bit & 1); })
#define atomic_increment(__p) ((void)__sync_fetch_and_add(__p, 1))
#define atomic_decrement(__p) ((void)__sync_fetch_and_sub(__p, 1))
#define atomic_add_zero(__p, __v) (__sync_add_and_fetch(__p, __v) == 0)

/* These stop and allow preemption on the caller's CPU only. */
__LOCKGRADE_IMPORT("interrupts_off") void DisableInterrupts(void);
__LOCKGRADE_IMPORT("interrupts_on") void EnableInterrupts(void);
__LOCKGRADE_IMPORT("interrupts_enabled") int InterruptsEnabled(void);

/* In one step, stores 0 to the int at guard (unless null) and joins the first-in, first-out
 * queue that the address names. It returns without the guard. The wake-ups return how many woke. */
__LOCKGRADE_IMPORT("sleep") void __lockgrade_sleep(const volatile void *__queue, volatile void *__guard);
#define sleep_on(__queue, __guard) __lockgrade_sleep(__queue, __guard)
__LOCKGRADE_IMPORT("wakeup") int wakeup(const volatile void *__queue);
__LOCKGRADE_IMPORT("wakeup_all") int wakeup_all(const volatile void *__queue);

/* sleep(queue, guard) is sleep_on; sleep(seconds), like every sleep for a time, is a yield. */
__LOCKGRADE_IMPORT("yield") void __lockgrade_yield(void);
#ifdef __cplusplus
extern "C++" {
__attribute__((__always_inline__, __nodebug__)) inline void sleep(const volatile void *__queue, volatile void *__guard) {
    __lockgrade_sleep(__queue, __guard);
}
__attribute__((__always_inline__, __nodebug__)) inline unsigned sleep(unsigned) { return __lockgrade_yield(), 0; }
}
#else
#define __LOCKGRADE_NAP(__time) ((void)(__time), __lockgrade_yield(), 0)
#define __LOCKGRADE_THIRD(__a, __b, __c, ...) __c
#define sleep(...) __LOCKGRADE_THIRD(__VA_ARGS__, __lockgrade_sleep, __LOCKGRADE_NAP, 0)(__VA_ARGS__)
#endif

/* Thread t starts with priority t + 1, and higher is more urgent. */
#define MAX_PRIORITY 8
__LOCKGRADE_IMPORT("get_priority") int get_priority(int __thread_id);
__LOCKGRADE_IMPORT("set_priority") void set_priority(int __thread_id, int __priority);

/* Fails the scenario with this message. */
__LOCKGRADE_IMPORT("fail") __attribute__((__noreturn__)) void panic(const char *__message);

#ifdef __cplusplus
}
#endif

#endif
