// The queue index is never reduced, so the 1025th park writes past q[1024].
typedef struct {
    int guard, held;
    unsigned head, tail;
    int q[1024];
} lock_t;
void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1))
        ;
    if (!l->held) {
        l->held = 1;
        l->guard = 0;
    } else {
        l->q[l->tail++] = thread_id();
        setpark();
        l->guard = 0;
        park();
    }
}
void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1))
        ;
    if (l->head == l->tail)
        l->held = 0;
    else
        unpark(l->q[l->head++]);
    l->guard = 0;
}
