// Release clears a flag, but frees the lock for anybody.
typedef struct {
    int h, w[MAX_THREADS];
} lock_t;

void lock(lock_t *l) {
    l->w[thread_id()] = 1;
    while (TestAndSet(&l->h, 1)) {
        if (!l->w[thread_id()]) l->w[thread_id()] = 1;
    }
    l->w[thread_id()] = 0;
}

void unlock(lock_t *l) {
    for (int j = 0; j < MAX_THREADS; j++)
        if (l->w[j]) {
            l->w[j] = 0;
            break;
        }
    l->h = 0;
}
