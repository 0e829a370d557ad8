/* Pebbles's system calls on our machine. */
#undef yield

/* For each thread, the flag that it last gave to deschedule. */
static int *descheduled_on[8];

static bool __is_thread(int tid) { return tid >= 1 && tid <= __lockgrade_thread_count(); }

/* The scheduler runs whom it likes, whoever is named. */
int yield(int tid) {
    __lockgrade_yield();
    return tid == -1 || __is_thread(tid) ? 0 : -1;
}

/* A futex wait tests the flag and sleeps in one step. Its bitset lets a wake pick out one thread. */
int deschedule(int *reject) {
    int me = __lockgrade_thread_id();
    __atomic_store_n(&descheduled_on[me], reject, __ATOMIC_SEQ_CST);
    syscall(SYS_futex, reject, FUTEX_WAIT_BITSET, 0, NULL, NULL, 1 << me);
    return 0;
}

int make_runnable(int tid) {
    int *reject = __is_thread(tid) ? __atomic_load_n(&descheduled_on[tid - 1], __ATOMIC_SEQ_CST) : NULL;
    return reject && syscall(SYS_futex, reject, FUTEX_WAKE_BITSET, 1, NULL, NULL, 1 << (tid - 1)) > 0 ? 0 : -1;
}

int sleep(int ticks) {
    __lockgrade_yield();
    return 0;
}

unsigned get_ticks(void) { return __lockgrade_nanoseconds() / 10000000; }

int thr_getid(void) { return __lockgrade_thread_id() + 1; }

int thr_yield(int tid) { return yield(tid); }

void panic(const char *format, ...) { __LOCKGRADE_FAIL_REST(format); }

void task_vanish(int status) { __lockgrade_fail("task_vanish() was called"); }
