// Test-and-set, after a call of each allowed primitive that has no effect.
typedef struct {
    int held, unused;
} lock_t;

static void take(lock_t *l) {
    DUMMY_CALLS
    while (TestAndSet(&l->held, 1)) {}
}

static void give(lock_t *l) { l->held = 0; }
