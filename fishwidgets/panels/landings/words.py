"""What the panel calls the roles of a sample's columns."""

# Role -> label and tooltip.
WORDS = {
    "category": ("Category", "The market category; none if the fish are not sorted"),
    "day": ("Day", "The date or number of the day sampled"),
    "box": ("Box", "The box's number within its day"),
    "length": ("Length", "The length of the fish"),
    "age": ("Age", "Blank for a fish that was not aged"),
    "count": ("Number of fish", "How many fish a row stands for; none for a row per fish"),
    "fish_in_box": ("Fish in the box", "Measured or not; none if every fish is listed"),
    "days_landed": ("Days landed", "Days on which the category was landed, sampled or not"),
    "boxes_landed": ("Boxes landed that day", "Of that category, sampled or not"),
    "weight_landed": ("Weight landed that day", "Instead of boxes; needs the weight of a box"),
    "total_boxes": ("Boxes landed on all days", "Of that category; for the ratio estimator"),
}
