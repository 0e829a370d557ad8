// After one yield it spins like any other.
void lock(int *l) {
    if (!TestAndSet(l, 1)) return;
    yield();
    while (TestAndSet(l, 1)) {}
}

void unlock(int *l) { *l = 0; }
