import trucklane

DAY = """
network:  # CHECK the roads
  links: [{id: r, from: 1, to: 2, capacity: 4000, length: 10, speed: 60}]
classes:  # CHECK the trips
  car: {demand: {trips: [[1, 2, 4000]]}}
periods:  # CHECK the day
  am: {network: {capacity_factor: 2}, classes: {car: {demand: {factor: 0.4}}}}
  pm: {network: {capacity_factor: 3}, classes: {car: {demand: {factor: 0.6}}}}
"""


def test_a_mark_on_a_sections_own_line_stands_in_a_day(tmp_path):
    (tmp_path / "day.yaml").write_text(DAY, encoding="utf-8")
    marks = [
        note.subject for note in trucklane.load(tmp_path / "day.yaml").notes if note.code == "check-mark"
    ]
    assert sorted(marks) == ["the day", "the roads", "the trips"]
