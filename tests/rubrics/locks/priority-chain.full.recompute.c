// It works out every priority afresh.
typedef struct {
    int o;
} lock_t;

static lock_t *wf[MAX_THREADS];

static void fix(void) {
    int n = thread_count(), p[MAX_THREADS];
    for (int i = 0; i < n; i++) p[i] = i + 1;
    for (int i = 0; i < n; i++)
        for (int t = i; wf[t] && wf[t]->o;) {
            t = wf[t]->o - 1;
            if (p[t] < i + 1) p[t] = i + 1;
        }
    for (int i = 0; i < n; i++)
        if (get_priority(i) != p[i]) set_priority(i, p[i]);
}

void lock(lock_t *l) {
    DisableInterrupts();
    if (l->o) {
        wf[thread_id()] = l;
        fix();
        park();
    } else
        l->o = thread_id() + 1;
    EnableInterrupts();
}

void unlock(lock_t *l) {
    DisableInterrupts();
    int b = -1;
    for (int i = 0; i < thread_count(); i++)
        if (wf[i] == l && (b < 0 || get_priority(i) > get_priority(b))) b = i;
    l->o = b + 1;
    if (b >= 0) {
        wf[b] = 0;
        unpark(b);
    }
    fix();
    EnableInterrupts();
}
