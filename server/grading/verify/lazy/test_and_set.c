// The plainest lock that works.
typedef struct {
    int held;
} lock_t;

static void take(lock_t *l) {
    while (TestAndSet(&l->held, 1)) {}
}

static void give(lock_t *l) { l->held = 0; }
