// It calls all three, and so park returns at once.
void lock(int *l) {
    while (TestAndSet(l, 1)) {
        setpark();
        unpark(thread_id());
        park();
    }
}

void unlock(int *l) { *l = 0; }
