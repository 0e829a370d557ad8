// Both counters are halves of one word.
typedef union {
    volatile unsigned word;
    struct { volatile unsigned short serving, next; };
} lock_t;

void lock(lock_t *l) {
    unsigned short mine = FetchAndAdd(&l->word, 1 << 16) >> 16;
    while (l->serving != mine) {}
}

void unlock(lock_t *l) { l->serving++; }
