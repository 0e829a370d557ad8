// Right only if a long has 64 bits: the next ticket is in the upper half.
void lock(unsigned long *word) {
    unsigned mine = __sync_fetch_and_add(word, 1UL << 32) >> 32;
    while ((unsigned)__atomic_load_n(word, __ATOMIC_SEQ_CST) != mine) {}
}

void unlock(unsigned long *word) { __sync_fetch_and_add(word, 1); }
