// The whole loop in one condition.
void lock(volatile int *held) {
    while (LoadLinked(held) || !StoreConditional(held, 1)) {}
}

void unlock(volatile int *held) { *held = 0; }
