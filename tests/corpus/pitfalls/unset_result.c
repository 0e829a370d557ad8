// The helper returns nothing on the path where it lost.
static int won(int *l) {
    if (!TestAndSet(l, 1)) return 1;
}

void lock(int *l) {
    while (!won(l)) {}
}

void unlock(int *l) { *l = 0; }
