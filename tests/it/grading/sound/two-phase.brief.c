// Looks only fifty times.
static volatile int held, waiters;

void lock(void) {
    for (int looks = 0; looks < 50; looks++)
        if (!held && !TestAndSet(&held, 1)) return;
    FetchAndAdd(&waiters, 1);
    while (TestAndSet(&held, 1)) futex_wait(&held, 1);
    FetchAndAdd(&waiters, -1);
}

void unlock(void) {
    TestAndSet(&held, 0);
    if (waiters) futex_wake(&held, 1);
}
