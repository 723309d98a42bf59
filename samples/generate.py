"""Writes the made-up files of this folder. Run it here: python3 generate.py"""

import math
import random
from pathlib import Path

RANDOM = random.Random(5)
PATIENT_COLUMNS = [
    "patient",
    "age",
    "smoker",
    "blood pressure",
    "cholesterol",
    "outcome",
]


def draw(log_odds: float) -> bool:
    return RANDOM.random() < 1 / (1 + math.exp(-log_odds))


def patient(code: str, mean_age: float, gaps: float) -> dict[str, str]:
    age = round(min(95, max(18, RANDOM.gauss(mean_age, 11))))
    smoker = RANDOM.choices(["never", "former", "current"], [5, 3, 2])[0]
    pressure = round(RANDOM.gauss(105 + 0.4 * age, 14))
    cholesterol = RANDOM.gauss(5.3, 1.0)
    risk = 0.09 * (age - 55) + 0.06 * (pressure - 127) + 1.1 * (cholesterol - 5.3)
    risk += {"never": -1.2, "former": 0.0, "current": 1.8}[smoker]
    measured = "" if RANDOM.random() < gaps else f"{cholesterol:.1f}"
    cells = [
        code,
        str(age),
        smoker,
        str(pressure),
        measured,
        "sick" if draw(risk) else "healthy",
    ]
    return dict(zip(PATIENT_COLUMNS, cells, strict=True))


def patients(prefix: str, count: int, mean_age: float, gaps: float = 0) -> list[dict[str, str]]:
    return [patient(f"{prefix}-{k:03}", mean_age, gaps) for k in range(1, count + 1)]


def table(rows: list[dict[str, str]], columns: list[str], delimiter: str = ",") -> str:
    lines = [columns, *([row[column] for column in columns] for row in rows)]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def messages(count: int, weights: list[float]) -> str:
    lines = []
    for _ in range(count):
        words = sorted(RANDOM.sample(range(len(weights)), RANDOM.randint(4, 9)))
        label = "+1" if draw(sum(weights[word] for word in words)) else "-1"
        lines.append(" ".join([label, *(f"{word + 1}:1" for word in words)]) + "\n")
    return "".join(lines)


def flat() -> dict[str, str]:
    area, distance = RANDOM.uniform(25, 120), RANDOM.uniform(0.3, 12)
    district = RANDOM.choice(["harbour", "hill", "old town"])
    rent = 250 + 11 * area - 18 * distance + {"harbour": 90, "hill": 0, "old town": 160}[district]
    rent += RANDOM.gauss(0, 60)
    return {
        "area": f"{area:.0f}",
        "distance": f"{distance:.1f}",
        "district": district,
        "rent": f"{rent:.0f}",
    }


def flower() -> dict[str, str]:
    means = {"aster": (2.0, 40), "cosmos": (4.0, 75), "zinnia": (4.5, 35)}
    species = RANDOM.choice(sorted(means))
    petal, stem = (
        RANDOM.gauss(means[species][0], 0.5),
        RANDOM.gauss(means[species][1], 9),
    )
    return {"petal": f"{petal:.1f}", "stem": f"{stem:.0f}", "species": species}


def main() -> None:
    reordered = ["patient", "smoker", "cholesterol", "age", "blood pressure", "outcome"]
    words = [RANDOM.gauss(0, 2) for _ in range(60)]
    files = {
        "clinic-a.csv": table(patients("A", 120, 52), PATIENT_COLUMNS),
        "clinic-b.csv": table(patients("B", 80, 66, gaps=0.1), PATIENT_COLUMNS),
        "clinic-c.csv": table(patients("C", 60, 44), PATIENT_COLUMNS, ";").replace(".", ","),
        "clinic-d.csv": table(patients("D", 40, 58), reordered).replace(
            "blood pressure", "Blood Pressure"
        ),
        "held-out.csv": table(patients("H", 100, 55), PATIENT_COLUMNS),
        "new-patients.csv": table(patients("N", 4, 55), PATIENT_COLUMNS[:-1]),
        "spam.libsvm": messages(400, words),
        "spam-test.libsvm": messages(100, words),
        "rents.csv": table([flat() for _ in range(120)], ["area", "distance", "district", "rent"]),
        "flowers.csv": table([flower() for _ in range(120)], ["petal", "stem", "species"]),
    }
    for name, text in files.items():
        Path(name).write_text(text)


if __name__ == "__main__":
    main()
