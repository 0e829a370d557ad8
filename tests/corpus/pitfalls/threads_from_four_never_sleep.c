// Only the first four threads sleep.
void lock(int *l) {
    if (CompareAndSwap(l, 0, 1) == 0) return;
    while (TestAndSet(l, 2)) {
        if (thread_id() < 4) futex_wait(l, 2);
    }
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) futex_wake(l, 1);
}
