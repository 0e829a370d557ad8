/* The part of POSIX and Linux that locks use. What is only declared is there for test drivers. */
__BEGIN_DECLS

__LOCKGRADE_IMPORT("thread_id") int __lockgrade_thread_id(void);
__LOCKGRADE_IMPORT("thread_count") int __lockgrade_thread_count(void);

/* As on Linux, no thread's id is 0, which locks use for "nobody". */
typedef int pid_t;
typedef unsigned long pthread_t;
typedef unsigned long thrd_t;
static __LOCKGRADE_INLINE pid_t gettid(void) { return __lockgrade_thread_id() + 1; }
static __LOCKGRADE_INLINE pid_t getpid(void) { return 1; }
static __LOCKGRADE_INLINE pthread_t pthread_self(void) { return __lockgrade_thread_id() + 1; }
static __LOCKGRADE_INLINE thrd_t thrd_current(void) { return __lockgrade_thread_id() + 1; }
static __LOCKGRADE_INLINE int pthread_equal(pthread_t __a, pthread_t __b) { return __a == __b; }
static __LOCKGRADE_INLINE int omp_get_thread_num(void) { return __lockgrade_thread_id(); }
static __LOCKGRADE_INLINE int omp_get_num_threads(void) { return __lockgrade_thread_count(); }
static __LOCKGRADE_INLINE int omp_get_max_threads(void) { return __lockgrade_thread_count(); }
static __LOCKGRADE_INLINE int get_nprocs(void) { return __lockgrade_thread_count(); }
enum { _SC_NPROCESSORS_CONF, _SC_NPROCESSORS_ONLN };
static __LOCKGRADE_INLINE long sysconf(int __name) { return __lockgrade_thread_count(); }

typedef unsigned useconds_t;
typedef int clockid_t;
struct timespec { time_t tv_sec; long tv_nsec; };
struct timeval { time_t tv_sec; long tv_usec; };
enum { CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID, CLOCK_THREAD_CPUTIME_ID, CLOCK_MONOTONIC_RAW };
/* Not inlined: a variable in the caller's frame would move those whose addresses schedules hold. */
static __inline__ __attribute__((__nodebug__)) int __lockgrade_time(time_t *__seconds, long *__rest, int __unit) {
    long long __now = __lockgrade_nanoseconds();
    *__rest = __now % 1000000000 / __unit;
    *__seconds = __now / 1000000000;
    return 0;
}
static __LOCKGRADE_INLINE int clock_gettime(clockid_t __clock, struct timespec *__now) { return __lockgrade_time(&__now->tv_sec, &__now->tv_nsec, 1); }
static __LOCKGRADE_INLINE int gettimeofday(struct timeval *__now, void *__zone) { return __lockgrade_time(&__now->tv_sec, &__now->tv_usec, 1000); }

static __LOCKGRADE_INLINE int sched_yield(void) { return __lockgrade_yield(), 0; }
static __LOCKGRADE_INLINE int pthread_yield(void) { return __lockgrade_yield(), 0; }
static __LOCKGRADE_INLINE void thrd_yield(void) { __lockgrade_yield(); }
static __LOCKGRADE_INLINE int usleep(useconds_t __time) { return __lockgrade_yield(), 0; }
static __LOCKGRADE_INLINE int nanosleep(const struct timespec *__time, struct timespec *__left) { return __lockgrade_yield(), 0; }
static __LOCKGRADE_INLINE int thrd_sleep(const struct timespec *__time, struct timespec *__left) { return __lockgrade_yield(), 0; }

/* Only the system calls and futex operations that the machine has get a name, so that using
 * another one is an error with a line. */
#define SYS_sched_yield 24
#define SYS_gettid 186
#define SYS_futex 202
#define __NR_sched_yield 24
#define __NR_gettid 186
#define __NR_futex 202
#define FUTEX_WAIT 0
#define FUTEX_WAKE 1
#define FUTEX_WAIT_BITSET 9
#define FUTEX_WAKE_BITSET 10
#define FUTEX_PRIVATE_FLAG 128
#define FUTEX_CLOCK_REALTIME 256
#define FUTEX_WAIT_PRIVATE 128
#define FUTEX_WAKE_PRIVATE 129
#define FUTEX_WAIT_BITSET_PRIVATE 137
#define FUTEX_WAKE_BITSET_PRIVATE 138
#define FUTEX_BITSET_MATCH_ANY 0xffffffff
#define FUTEX_WAITERS 0x80000000
#define FUTEX_TID_MASK 0x3fffffff

/* Together they give the next wait or wake its key. The second returns 1 for an empty bitset. */
__LOCKGRADE_IMPORT("futex_bitset") void __lockgrade_futex_bitset(unsigned);
__LOCKGRADE_IMPORT("futex_operation") int __lockgrade_futex_operation(int);
/* Given a timespec and the operation: 1 if Linux refuses it, and 2 if it has already run out. */
__LOCKGRADE_IMPORT("futex_timeout") int __lockgrade_futex_timeout(long, int);

/* A wait with a timeout that lies ahead may expire at any time, so its length does not matter. */
static __LOCKGRADE_INLINE long __lockgrade_syscall(long __call, long __word, long __operation, long __value, long __timeout) {
    if (__call == 186) return __lockgrade_thread_id() + 1;
    if (__call == 24) return __lockgrade_yield(), 0;
    if (__call != 202) __lockgrade_fail("the only system calls are futex, gettid and sched_yield");
    if (__lockgrade_futex_operation(__operation)) return __lockgrade_errno = 22, -1;
    __operation &= 127;
    /* Linux wakes one thread even when asked for fewer. */
    if (__operation == 1 || __operation == 10) return __lockgrade_futex_wake((int *)__word, (int)__value < 1 ? 1 : __value);
    if (__operation != 0 && __operation != 9) __lockgrade_fail("the only futex operations are FUTEX_WAIT, FUTEX_WAKE and their BITSET forms");
    switch (__timeout ? __lockgrade_futex_timeout(__timeout, __operation) : 0) {
    case 1: return __lockgrade_errno = 22, -1;
    case 2: return __lockgrade_errno = __atomic_load_n((int *)__word, __ATOMIC_SEQ_CST) == (int)__value ? 110 : 11, -1;
    }
    switch (__timeout ? __builtin_wasm_memory_atomic_wait32((int *)__word, __value, 1000000)
                      : __lockgrade_futex_wait((int *)__word, __value)) {
    case 0: return 0;
    case 1: return __lockgrade_errno = 11, -1;
    default: return __lockgrade_errno = 110, -1;
    }
}
#define __LOCKGRADE_SYSCALL(__call, __a, __b, __c, __d, __e, __f, ...) \
    __lockgrade_syscall(__call, (long)(__a), (long)(__b), (long)(__c), (__lockgrade_futex_bitset((long)(__f)), (long)(__d)))
#define syscall(...) __LOCKGRADE_SYSCALL(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)

/* For the loop that we put round a try: whether it returned what it returns on a free lock. */
__LOCKGRADE_IMPORT("try_succeeded") int __lockgrade_try_succeeded(int);

typedef struct { int __unused; } pthread_attr_t, pthread_mutexattr_t, pthread_condattr_t, pthread_rwlockattr_t;
typedef struct { int __unused; } pthread_mutex_t, pthread_cond_t, pthread_barrier_t, sem_t;
#define PTHREAD_MUTEX_INITIALIZER { 0 }
#define PTHREAD_COND_INITIALIZER { 0 }
int pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
int pthread_join(pthread_t, void **);
__attribute__((__noreturn__)) void pthread_exit(void *);
int pthread_mutex_init(pthread_mutex_t *, const pthread_mutexattr_t *);
int pthread_mutex_destroy(pthread_mutex_t *);
int pthread_mutex_lock(pthread_mutex_t *);
int pthread_mutex_trylock(pthread_mutex_t *);
int pthread_mutex_unlock(pthread_mutex_t *);
int pthread_cond_init(pthread_cond_t *, const pthread_condattr_t *);
int pthread_cond_wait(pthread_cond_t *, pthread_mutex_t *);
int pthread_cond_signal(pthread_cond_t *);
int pthread_cond_broadcast(pthread_cond_t *);
int pthread_barrier_wait(pthread_barrier_t *);
int sem_init(sem_t *, int, unsigned);
int sem_wait(sem_t *);
int sem_post(sem_t *);

__END_DECLS
