// Keeps out everybody but thread 0.
typedef struct {
    int unused;
} lock_t;

static void take(lock_t *l) {
    while (thread_id() != 0) {}
}

static void give(lock_t *l) {}
