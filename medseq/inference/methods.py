from medseq.inference.config import check_scale as check_scale
