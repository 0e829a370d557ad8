// Both phases are there, but the first outlasts many time slices.
void lock(int *l) {
    for (int tries = 0; tries < 500000; tries++) {
        if (*l == 0 && CompareAndSwap(l, 0, 1) == 0) return;
    }
    while (TestAndSet(l, 2)) futex_wait(l, 2);
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) futex_wake(l, 1);
}
