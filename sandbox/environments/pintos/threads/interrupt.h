#pragma once

enum intr_level { INTR_OFF, INTR_ON };
