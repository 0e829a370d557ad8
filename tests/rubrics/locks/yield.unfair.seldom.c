// It does yield, but only after two million tries.
void lock(int *l) {
    for (int tries = 1; TestAndSet(l, 1); tries++) {
        if (tries % 2000000 == 0) yield();
    }
}

void unlock(int *l) { *l = 0; }
