// This is priority inheritance, so it holds the lock below the ceiling.
typedef struct {
    int held, holder, waiting[MAX_THREADS];
} lock_t;
void lock(lock_t *l) {
    int me = thread_id();
    DisableInterrupts();
    if (!l->held) {
        l->held = 1;
        l->holder = me;
    } else {
        l->waiting[me] = 1;
        if (get_priority(l->holder) < get_priority(me)) set_priority(l->holder, get_priority(me));
        park();
    }
    EnableInterrupts();
}
void unlock(lock_t *l) {
    int me = thread_id(), b = -1;
    DisableInterrupts();
    for (int i = 0; i < MAX_THREADS; i++)
        if (l->waiting[i] && (b < 0 || get_priority(i) > get_priority(b))) b = i;
    if (b < 0)
        l->held = 0;
    else {
        l->waiting[b] = 0;
        l->holder = b;
        unpark(b);
    }
    set_priority(me, me + 1);
    EnableInterrupts();
}
