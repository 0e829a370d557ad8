// The array has room for two threads; the third writes into the padding behind it.
typedef struct {
    int waiting[2];
    int padding[8];
    int taken;
} lock_t;

void lock(lock_t *l) {
    l->waiting[thread_id()] = 1;
    while (TestAndSet(&l->taken, 1)) {}
    l->waiting[thread_id()] = 0;
}

void unlock(lock_t *l) { l->taken = 0; }
