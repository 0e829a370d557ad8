// Wastes few cycles without ever sleeping.
typedef struct {
    int held;
} lock_t;

static void take(lock_t *l) {
    while (TestAndSet(&l->held, 1)) yield();
}

static void give(lock_t *l) { l->held = 0; }
