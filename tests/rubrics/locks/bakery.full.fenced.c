// It has the fences that a real CPU needs, and looks at every place.
typedef struct {
    volatile int choosing[MAX_THREADS], number[MAX_THREADS];
} lock_t;
void lock(lock_t *l) {
    int me = thread_id(), m = 0;
    l->choosing[me] = 1;
    __sync_synchronize();
    for (int i = 0; i < MAX_THREADS; i++) {
        int v = l->number[i];
        m = v > m ? v : m;
    }
    l->number[me] = m + 1;
    __sync_synchronize();
    l->choosing[me] = 0;
    __sync_synchronize();
    for (int j = 0; j < MAX_THREADS; j++) {
        while (l->choosing[j])
            ;
        __sync_synchronize();
        while (l->number[j] != 0 && (l->number[j] < l->number[me] || (l->number[j] == l->number[me] && j < me)))
            ;
    }
}
void unlock(lock_t *l) {
    __sync_synchronize();
    l->number[thread_id()] = 0;
}
