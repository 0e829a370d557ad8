/* OS/161's spinlocks and wait channels on our machine. What it keeps for a CPU is kept for a thread. */
#undef wchan_sleep
#undef wchan_wakeone
#undef wchan_wakeall
#undef wchan_isempty

#if !__defines(struct thread)
struct thread { char *t_name; };
#endif

struct wchan { struct spinlock lock; int sleepers; };

static struct thread threads[8];
static struct cpu cpus[8];
static __thread int __spl, __raised, __spinlocks_held;

static void __name_by_pointer(char **name) { *name = "thread"; }

static void __name_in_place(void *name) { strcpy(name, "thread"); }

/* As in the kernel's own tests, all threads have one name. */
__attribute__((constructor)) static void __lockgrade_boot(void) {
    for (int number = 0; number < 8; number++) {
        cpus[number] = (struct cpu){ &cpus[number], number };
#if __defines(struct thread.t_name)
        _Generic(&threads[number].t_name, char **: __name_by_pointer, default: __name_in_place)(&threads[number].t_name);
#endif
#if __defines(struct thread.t_cpu)
        threads[number].t_cpu = &cpus[number];
#endif
    }
}

struct thread *__lockgrade_curthread(void) { return &threads[__lockgrade_thread_id()]; }

struct cpu *__lockgrade_curcpu(void) { return &cpus[__lockgrade_thread_id()]; }

void panic(const char *format, ...) { __LOCKGRADE_FAIL_REST(format); }

void *kmalloc(size_t size) { return __lockgrade_malloc(size); }

void kfree(void *block) { __lockgrade_free(block); }

char *kstrdup(const char *text) { return strcpy(kmalloc(strlen(text) + 1), text); }

void thread_yield(void) {
    if (__spinlocks_held > 0) __lockgrade_fail("thread_yield() was called with a spinlock held");
    __lockgrade_yield();
}

void splraise(int from, int to) {
    if (__raised++ == 0) __lockgrade_interrupts_off();
}

void spllower(int from, int to) {
    if (--__raised == 0) __lockgrade_interrupts_on();
}

int splx(int level) {
    int old = __spl;
    __spl = level;
    if (old < level) splraise(old, level);
    if (old > level) spllower(old, level);
    return old;
}

int splhigh(void) { return splx(IPL_HIGH); }

int spl0(void) { return splx(IPL_NONE); }

void spinlock_init(struct spinlock *lock) { lock->holder = 0; }

void spinlock_cleanup(struct spinlock *lock) {
    if (lock->holder) __lockgrade_fail("spinlock_cleanup: the spinlock is held");
}

static void __take(struct spinlock *lock) {
    int me = __lockgrade_thread_id() + 1;
    for (int holder; (holder = __sync_val_compare_and_swap(&lock->holder, 0, me));) {
        if (holder == me) __lockgrade_fail("deadlock: this CPU already holds the spinlock");
    }
}

void spinlock_acquire(struct spinlock *lock) {
    splraise(IPL_NONE, IPL_HIGH);
    __spinlocks_held++;
    __take(lock);
}

void spinlock_release(struct spinlock *lock) {
    if (__sync_swap(&lock->holder, 0) != __lockgrade_thread_id() + 1) {
        __lockgrade_fail("spinlock_release: this CPU does not hold the spinlock");
    }
    __spinlocks_held--;
    spllower(IPL_HIGH, IPL_NONE);
}

bool spinlock_do_i_hold(struct spinlock *lock) {
    return __atomic_load_n(&lock->holder, __ATOMIC_SEQ_CST) == __lockgrade_thread_id() + 1;
}

struct wchan *wchan_create(const char *name) { return __lockgrade_calloc(sizeof(struct wchan)); }

void wchan_destroy(struct wchan *channel) { __lockgrade_free(channel); }

void wchan_lock(struct wchan *channel) { spinlock_acquire(&channel->lock); }

void wchan_unlock(struct wchan *channel) { spinlock_release(&channel->lock); }

static void __count_sleepers(struct wchan *channel, int change) {
#if __uses(wchan_isempty)
    channel->sleepers += change;
#endif
}

static void __check_call(struct wchan *channel, struct spinlock *guard) {
    if (!channel) __lockgrade_fail("the wait channel is null; make it with wchan_create");
    if (guard && !spinlock_do_i_hold(guard)) __lockgrade_fail("a wait channel was used without holding its spinlock");
}

void wchan_sleep(struct wchan *channel, struct spinlock *guard) {
    struct spinlock *held = guard ? guard : &channel->lock;
    __check_call(channel, held);
    if (__spinlocks_held > 1) __lockgrade_fail("wchan_sleep() was called with another spinlock held");
    __count_sleepers(channel, 1);
    __lockgrade_sleep(channel, &held->holder);
    if (guard) return __take(guard);
    __spinlocks_held--;
    spllower(IPL_HIGH, IPL_NONE);
}

static void __wake(struct wchan *channel, struct spinlock *guard, bool is_for_all) {
    __check_call(channel, guard);
    if (!guard) wchan_lock(channel);
    __count_sleepers(channel, -(is_for_all ? __lockgrade_wakeup_all(channel) : __lockgrade_wakeup(channel)));
    if (!guard) wchan_unlock(channel);
}

void wchan_wakeone(struct wchan *channel, struct spinlock *guard) { __wake(channel, guard, false); }

void wchan_wakeall(struct wchan *channel, struct spinlock *guard) { __wake(channel, guard, true); }

bool wchan_isempty(struct wchan *channel, struct spinlock *guard) {
    __check_call(channel, guard);
    if (!guard) wchan_lock(channel);
    bool is_empty = channel->sleepers == 0;
    if (!guard) wchan_unlock(channel);
    return is_empty;
}
