// It takes the threads to be numbered from 1.
static int spare[4], waiting[MAX_THREADS];

void lock(int *l) {
    spare[0] = waiting[thread_id() - 1] = 1;
    while (TestAndSet(l, 1)) {}
}

void unlock(int *l) { *l = 0; }
