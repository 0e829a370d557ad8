// Both counters share a word, and the low half carries into the high one.
void lock(unsigned *l) {
    unsigned ticket = FetchAndAdd(l, 1 << 16) >> 16;
    while ((*l & 0xffff) != ticket) {}
}

void unlock(unsigned *l) { FetchAndAdd(l, 1); }
