// It wakes all waiters, and they compete again.
typedef struct {
    int o;
} lock_t;

static lock_t *wf[MAX_THREADS];

static void lend(lock_t *l, int p) {
    if (!l || !l->o) return;
    int t = l->o - 1;
    if (get_priority(t) < p) set_priority(t, p);
    lend(wf[t], p);
}

void lock(lock_t *l) {
    DisableInterrupts();
    while (l->o) {
        wf[thread_id()] = l;
        lend(l, get_priority(thread_id()));
        park();
    }
    l->o = thread_id() + 1;
    EnableInterrupts();
}

void unlock(lock_t *l) {
    DisableInterrupts();
    l->o = 0;
    int p = thread_id() + 1;
    for (int i = 0; i < MAX_THREADS; i++)
        if (wf[i] == l) {
            wf[i] = 0;
            unpark(i);
        } else if (wf[i] && wf[i]->o == thread_id() + 1 && get_priority(i) > p)
            p = get_priority(i);
    set_priority(thread_id(), p);
    EnableInterrupts();
}
