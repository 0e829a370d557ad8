// Peterson's lock without its fence. Four statistics are stored where the fence should be.
static volatile int wants[2], turn;
static long calls[2], tries[2], waits[2], total[2];

void lock(int *l, int me) {
    wants[me] = 1;
    turn = 1 - me;
    calls[me]++, tries[me]++, waits[me]++, total[me]++;
    while (wants[1 - me] && turn != me) {}
}

void unlock(int *l, int me) { wants[me] = 0; }
