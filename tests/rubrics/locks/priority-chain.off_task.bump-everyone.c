// It follows no chain, and raises every thread that holds a lock.
typedef struct {
    int o;
} lock_t;

static lock_t *wf[MAX_THREADS];
static int n[MAX_THREADS];

void lock(lock_t *l) {
    DisableInterrupts();
    while (l->o) {
        wf[thread_id()] = l;
        for (int i = 0; i < thread_count(); i++)
            if (n[i] && get_priority(i) < get_priority(thread_id()))
                set_priority(i, get_priority(thread_id()));
        park();
    }
    l->o = 1;
    n[thread_id()]++;
    EnableInterrupts();
}

void unlock(lock_t *l) {
    DisableInterrupts();
    l->o = 0;
    for (int i = 0; i < MAX_THREADS; i++)
        if (wf[i] == l) {
            wf[i] = 0;
            unpark(i);
        }
    if (!--n[thread_id()]) set_priority(thread_id(), thread_id() + 1);
    EnableInterrupts();
}
