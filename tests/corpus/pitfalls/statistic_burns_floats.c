// Right. Its delay is fifty million multiplications.
void lock(int *l) {
    while (TestAndSet(l, 1)) {
        volatile double burnt = 1;
        for (long turn = 0; turn < 50000000; turn++) burnt = burnt * 1.0001;
    }
}

void unlock(int *l) { *l = 0; }
