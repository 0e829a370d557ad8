// Right. Its own generator picks the delay.
static _Thread_local unsigned seed = 2463534242u;

static unsigned next_random(void) {
    seed ^= seed << 13;
    seed ^= seed >> 17;
    return seed ^= seed << 5;
}

void lock(int *l) {
    while (TestAndSet(l, 1)) {
        unsigned turns = next_random() % 64;
        for (unsigned turn = 0; turn < turns; turn++) __builtin_ia32_pause();
    }
}

void unlock(int *l) { *l = 0; }
