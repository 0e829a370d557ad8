// Sleeps at the ceiling.
static volatile int held;
static _Thread_local int own;

void lock(void) {
    own = get_priority(thread_id());
    set_priority(thread_id(), MAX_PRIORITY);
    while (TestAndSet(&held, 1)) futex_wait(&held, 1);
}

void unlock(void) {
    held = 0;
    futex_wake(&held, 1);
    set_priority(thread_id(), own);
}
