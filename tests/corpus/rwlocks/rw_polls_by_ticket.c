// Waiters poll under a ticket lock, so no state repeats while they wait. Readers neither share nor give way.
typedef struct { unsigned next, serving; int users; } rwlock_t;

static void enter_when_free(rwlock_t *l, int users) {
    for (int entered = 0; !entered;) {
        unsigned mine = FetchAndAdd(&l->next, 1);
        while (l->serving != mine) {}
        entered = CompareAndSwap(&l->users, 0, users) == 0;
        l->serving++;
    }
}

void read_acquire(rwlock_t *l) { enter_when_free(l, 1); }
void read_release(rwlock_t *l) { l->users = 0; }
void write_acquire(rwlock_t *l) { enter_when_free(l, -1); }
void write_release(rwlock_t *l) { l->users = 0; }
