// The ticket is kept in 16 bits, and compared with 32.
typedef struct {
    unsigned next, serving;
} lock_t;

void lock(lock_t *l) {
    unsigned short ticket = FetchAndAdd(&l->next, 1);
    while (l->serving != ticket) {}
}

void unlock(lock_t *l) { l->serving++; }
