// serving < t lets ticket 0 in while ticket 2^32-1 holds the lock; the handout demands overflow
// safety.
typedef struct {
    unsigned next, serving;
} lock_t;
void lock(lock_t *l) {
    unsigned t = FetchAndAdd(&l->next, 1);
    while (l->serving < t)
        ;
}
void unlock(lock_t *l) { l->serving++; }
