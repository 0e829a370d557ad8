// Two pairs fit, and one is only a part of the other.
typedef struct { int word; } spin_t;
typedef struct { spin_t guard; int held, waiting; } mutex_t;

static void spin_init(spin_t *s) { s->word = 0; }
static void spin_lock(spin_t *s) { while (TestAndSet(&s->word)); }
static void spin_unlock(spin_t *s) { s->word = 0; }

void mutex_init(mutex_t *m, const void *attributes) { spin_init(&m->guard); }

void mutex_lock(mutex_t *m) {
    spin_lock(&m->guard);
    if (m->held) {
        sleep(m, &m->guard.word);
        return;
    }
    m->held = 1;
    spin_unlock(&m->guard);
}

void mutex_unlock(mutex_t *m) {
    spin_lock(&m->guard);
    if (!wakeup(m)) m->held = 0;
    spin_unlock(&m->guard);
}
