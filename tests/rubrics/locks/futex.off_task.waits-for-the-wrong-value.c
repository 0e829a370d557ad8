// The word is never 7, so each wait returns at once.
void lock(int *l) {
    while (TestAndSet(l, 1)) futex_wait(l, 7);
}

void unlock(int *l) {
    *l = 0;
    futex_wake(l, 1);
}
