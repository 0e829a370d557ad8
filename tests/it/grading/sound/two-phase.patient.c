// Tries a thousand times.
static volatile int held, waiters;

void lock(void) {
    for (int tries = 0; tries < 1000; tries++)
        if (!TestAndSet(&held, 1)) return;
    FetchAndAdd(&waiters, 1);
    while (TestAndSet(&held, 1)) futex_wait(&held, 1);
    FetchAndAdd(&waiters, -1);
}

void unlock(void) {
    TestAndSet(&held, 0);
    if (waiters) futex_wake(&held, 1);
}
