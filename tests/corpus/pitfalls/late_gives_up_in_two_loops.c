// It gives up after 5,000 batches of 2,000 tries.
void lock(int *l) {
    for (int batch = 0; batch < 5000; batch++) {
        for (int try = 0; try < 2000; try++)
            if (!TestAndSet(l, 1)) return;
        yield();
    }
}

void unlock(int *l) { *l = 0; }
