// On one CPU, nobody ever gets as far as waiting.
typedef struct {
    int unused;
} lock_t;

static void take(lock_t *l) { DisableInterrupts(); }

static void give(lock_t *l) { EnableInterrupts(); }
