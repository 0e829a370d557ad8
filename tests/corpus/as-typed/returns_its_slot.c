// Acquire returns the slot that release must be given, which is not the thread's number.
typedef struct { volatile int go[8]; unsigned next; } anderson_t;

void anderson_init(anderson_t *l) { l->go[0] = 1; }

unsigned anderson_lock(anderson_t *l) {
    unsigned slot = __sync_fetch_and_add(&l->next, 1) % 8;
    while (!l->go[slot]);
    return slot;
}

void anderson_unlock(anderson_t *l, unsigned slot) {
    l->go[slot] = 0;
    l->go[(slot + 1) % 8] = 1;
}
