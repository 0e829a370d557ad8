// Right. Its count of tries is a statistic, but for deciding when to yield.
static long tries;

void lock(int *l) {
    for (int own = 0; TestAndSet(l, 1); own++) {
        tries++;
        if (own > 3) yield();
    }
}

void unlock(int *l) { *l = 0; }
