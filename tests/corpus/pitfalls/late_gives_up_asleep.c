// After being woken in vain 300 times, it goes in anyway.
void lock(int *l) {
    for (int wakes = 0; wakes < 300 && TestAndSet(l, 1); wakes++) futex_wait(l, 1);
}

void unlock(int *l) {
    *l = 0;
    futex_wake(l, 1);
}
