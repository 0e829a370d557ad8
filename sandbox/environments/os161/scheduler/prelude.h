/* What OS/161's synch.c needs of the rest of the kernel, in versions 1.99 and 2. It stands for
 * types.h, lib.h, spinlock.h, wchan.h, current.h and their like, which are empty here. */
#pragma once

#define __PF(format_position, first_position)
#define __DEAD __attribute__((noreturn))
#define __UNUSED __attribute__((unused))
#define INLINE static inline
#define COMPILE_ASSERT(condition) ((void)0)
#define ARRAYCOUNT(array) (sizeof(array) / sizeof *(array))

typedef uint32_t vaddr_t, paddr_t, mode_t;
typedef int64_t off_t;
typedef struct __userptr *userptr_t;
typedef const struct __userptr *const_userptr_t;

#define KASSERT(condition) ((condition) ? (void)0 : __lockgrade_fail("assertion failed: " #condition))
#define DEBUGASSERT(condition) ((void)0)
#define DEBUG(...) ((void)0)
#define kprintf printf
void panic(const char *format, ...) __DEAD;
void *kmalloc(size_t size);
void kfree(void *block);
char *kstrdup(const char *text);

/* The deadlock detector, which the grader makes needless. */
#define HANGMAN_ACTOR(member)
#define HANGMAN_LOCKABLE(member)
#define HANGMAN_ACTORINIT(actor, name)
#define HANGMAN_LOCKABLEINIT(lockable, name)
#define HANGMAN_LOCKABLE_INITIALIZER
#define HANGMAN_WAIT(actor, lockable)
#define HANGMAN_ACQUIRE(actor, lockable)
#define HANGMAN_RELEASE(actor, lockable)

struct thread;
struct cpu { struct cpu *c_self; unsigned c_number; };
struct thread *__lockgrade_curthread(void);
struct cpu *__lockgrade_curcpu(void);
#define curthread __lockgrade_curthread()
#define curcpu __lockgrade_curcpu()
#define CURCPU_EXISTS() 1
void thread_yield(void);

#define IPL_NONE 0
#define IPL_HIGH 1
int splx(int level);
int splhigh(void);
int spl0(void);
void splraise(int from, int to);
void spllower(int from, int to);

#define membar_any_any() __sync_synchronize()
#define membar_load_load() __sync_synchronize()
#define membar_store_store() __sync_synchronize()
#define membar_store_any() __sync_synchronize()
#define membar_any_store() __sync_synchronize()

typedef unsigned spinlock_data_t;
#define SPINLOCK_DATA_INITIALIZER 0
#define spinlock_data_get(word) (*(word))
#define spinlock_data_set(word, value) ((void)(*(word) = (value)))
#define spinlock_data_testandset(word) __sync_swap(word, 1)

/* `holder` is the holder's number plus one. */
struct spinlock { volatile int holder; };
#define SPINLOCK_INITIALIZER { 0 }
void spinlock_init(struct spinlock *);
void spinlock_cleanup(struct spinlock *);
void spinlock_acquire(struct spinlock *);
void spinlock_release(struct spinlock *);
bool spinlock_do_i_hold(struct spinlock *);

/* In version 2 the caller passes the spinlock that guards the channel. In 1.99 a channel has its
 * own, which wchan_lock takes, and these macros pass null. */
struct wchan;
struct wchan *wchan_create(const char *name);
void wchan_destroy(struct wchan *);
void wchan_lock(struct wchan *);
void wchan_unlock(struct wchan *);
void wchan_sleep(struct wchan *, struct spinlock *);
void wchan_wakeone(struct wchan *, struct spinlock *);
void wchan_wakeall(struct wchan *, struct spinlock *);
bool wchan_isempty(struct wchan *, struct spinlock *);
#define __WCHAN_CALL(function, channel, guard, ...) (function)(channel, guard)
#define wchan_sleep(...) __WCHAN_CALL(wchan_sleep, __VA_ARGS__, NULL, 0)
#define wchan_wakeone(...) __WCHAN_CALL(wchan_wakeone, __VA_ARGS__, NULL, 0)
#define wchan_wakeall(...) __WCHAN_CALL(wchan_wakeall, __VA_ARGS__, NULL, 0)
#define wchan_isempty(...) __WCHAN_CALL(wchan_isempty, __VA_ARGS__, NULL, 0)
