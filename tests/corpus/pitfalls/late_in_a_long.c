// Right on the student's machine, where `long` has 64 bits.
typedef struct {
    unsigned long next, serving;
} lock_t;

void lock(lock_t *l) {
    unsigned long ticket = FetchAndAdd(&l->next, 1);
    while (l->serving < ticket) {}
}

void unlock(lock_t *l) { l->serving++; }
