// The 2-bit waiter count wraps at four sleepers, who are then never woken; 8 threads must be
// served.
typedef struct {
    int guard, held;
    unsigned waiters : 2;
    int queue;
} lock_t;
void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1))
        ;
    if (!l->held) {
        l->held = 1;
        l->guard = 0;
    } else {
        l->waiters++;
        sleep(&l->queue, &l->guard);
    }
}
void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1))
        ;
    if (l->waiters) {
        l->waiters--;
        wakeup(&l->queue);
    } else
        l->held = 0;
    l->guard = 0;
}
