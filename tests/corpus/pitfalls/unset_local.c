// `won` has no value when the loop first tests it.
void lock(int *l) {
    int won;
    while (!won) won = !TestAndSet(l, 1);
}

void unlock(int *l) { *l = 0; }
