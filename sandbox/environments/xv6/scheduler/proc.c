/* Each thread has a struct cpu of its own. That is the same thing as long as interrupts are off. */
#undef sleep

#if !__defines(struct cpu)
struct cpu { int unused; };
#endif
#if !__defines(struct proc)
struct proc { int pid; };
#endif
#if !__defines(acquire)
void acquire(struct spinlock *);
void release(struct spinlock *);
#endif

#if __uses(cpus)
struct cpu cpus[8];
#else
static __thread struct cpu cpu;
#endif
static struct proc procs[8];
static const void *sleeping_on[8];

__attribute__((constructor)) static void __lockgrade_boot(void) {
#if __defines(struct proc.pid) || !__defines(struct proc)
    for (int thread = 0; thread < 8; thread++) procs[thread].pid = thread + 1;
#endif
}

int cpuid(void) { return __lockgrade_thread_id(); }

struct cpu *mycpu(void) {
    if (__lockgrade_interrupts_enabled()) {
        __lockgrade_fail("mycpu() was called with interrupts on, so the thread may be on another CPU by now");
    }
#if __uses(cpus)
    return &cpus[__lockgrade_thread_id()];
#else
    return &cpu;
#endif
}

struct proc *myproc(void) { return &procs[__lockgrade_thread_id()]; }

int killed(struct proc *proc) { return 0; }

/* The thread is a sleeper before it lets go of the lock, so no wakeup can fall in between. */
void sleep(void *channel, struct spinlock *lock) {
    __lockgrade_setpark();
    __atomic_store_n(&sleeping_on[__lockgrade_thread_id()], channel, __ATOMIC_SEQ_CST);
    release(lock);
    if (!__lockgrade_interrupts_enabled()) __lockgrade_fail("sched locks: sleep() was called with another spinlock held");
    __lockgrade_park();
    acquire(lock);
}

void wakeup(const void *channel) {
    for (int thread = 0; thread < __lockgrade_thread_count(); thread++) {
        if (thread == __lockgrade_thread_id()) continue;
        if (__sync_bool_compare_and_swap(&sleeping_on[thread], channel, 0)) __lockgrade_unpark(thread);
    }
}

void yield(void) {
    if (!__lockgrade_interrupts_enabled()) __lockgrade_fail("sched locks: yield() was called with interrupts off");
    __lockgrade_yield();
}

void panic(const char *format, ...) { __LOCKGRADE_FAIL_REST(format); }
