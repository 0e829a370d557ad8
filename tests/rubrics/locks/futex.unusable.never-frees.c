// It wakes a sleeper, but leaves the word set.
void lock(int *l) {
    while (TestAndSet(l, 1)) futex_wait(l, 1);
}

void unlock(int *l) { futex_wake(l, 1); }
