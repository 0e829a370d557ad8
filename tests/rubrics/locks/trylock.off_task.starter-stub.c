// A right ticket lock, with the starter's try.
typedef struct {
    unsigned n, s;
} lock_t;

void lock(lock_t *l) {
    unsigned t = FetchAndAdd(&l->n, 1);
    while (l->s != t) {
    }
}

void unlock(lock_t *l) { l->s++; }

int trylock(lock_t *l) { return 0; }
