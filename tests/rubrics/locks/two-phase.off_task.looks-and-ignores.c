// Its first phase reads the lock, but would not take it if it were free.
void lock(volatile int *l) {
    if (CompareAndSwap(l, 0, 1) == 0) return;
    for (int tries = 0; tries < 100; tries++) (void)*l;
    while (TestAndSet(l, 2)) futex_wait((int *)l, 2);
}

void unlock(volatile int *l) {
    if (TestAndSet(l, 0) == 2) futex_wake((int *)l, 1);
}
