"""appraisal.xlsx: the benefit-cost analysis as live formulas, from the model's quantities to the NPV."""

from trucklane.output.workbook.alternative import Alternative
from trucklane.output.workbook.writing import write_workbook
