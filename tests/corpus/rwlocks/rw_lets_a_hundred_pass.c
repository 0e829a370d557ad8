// A hundred readers may pass a waiting writer, and then it is the writer's turn. That is unfair, but no starvation.
typedef struct { unsigned next, serving; int readers, writer, passed; } rwlock_t;

static void line_up(rwlock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}

void read_acquire(rwlock_t *l) {
    FetchAndAdd(&l->readers, 1);
    if (!l->writer && l->passed < 100 && FetchAndAdd(&l->passed, 1) < 100) return;
    FetchAndAdd(&l->readers, -1);
    line_up(l);
    FetchAndAdd(&l->readers, 1);
    l->serving++;
}

void read_release(rwlock_t *l) { FetchAndAdd(&l->readers, -1); }

void write_acquire(rwlock_t *l) {
    line_up(l);
    for (;;) {
        while (l->readers) {}
        l->writer = 1;
        if (!l->readers) return;
        l->writer = 0;
    }
}

void write_release(rwlock_t *l) { l->passed = 0; l->writer = 0; l->serving++; }
